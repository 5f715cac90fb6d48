/* Numbers in files, exactly. Both calls need the C locale (base/number.h). */
#ifndef AMPEC_IO_NUMBER_TEXT_H
#define AMPEC_IO_NUMBER_TEXT_H

enum { NUMBER_LENGTH = 32 };

/* Writes the fewest digits, from 15 to 17, that read back as `value`, without trailing zeros.
 * Returns `buffer`. */
const char *number_format(double value, char buffer[NUMBER_LENGTH]);

/* The double nearest to the valid JSON number that starts `digits`. */
double number_scan(const char *digits);

#endif
