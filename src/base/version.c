#include "ampec.h"

const char *ampec_version(void) {
    return AMPEC_VERSION;
}
