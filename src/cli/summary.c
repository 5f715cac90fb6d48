#include "cli/summary.h"

#include "model/problem.h"

#include <math.h>
#include <stdio.h>

enum { MOST_ROWS = 40, LABEL_WIDTH = 20 };

/* Adding zero turns -0 into 0. */
static void print_number(const ampec_result *result, const char *label, const char *key,
                         int digits) {
    const double value = ampec_result_number(result, key);
    if (isfinite(value)) {
        printf("%-*s%.*g\n", LABEL_WIDTH, label, digits, value + 0.0);
    }
}

static void print_text(const ampec_result *result, const char *label, const char *key) {
    const char *text = ampec_result_text(result, key);
    if (text != NULL) {
        printf("%-*s%s\n", LABEL_WIDTH, label, text);
    }
}

/* Gives the characters printed. A name from a file must not send commands to the terminal. */
static int print_name(const char *name) {
    int width = 0;
    for (const unsigned char *byte = (const unsigned char *)name; *byte != '\0'; byte++) {
        putchar(*byte < ' ' || *byte == 0x7F ? '?' : *byte);
        width += (*byte & 0xC0) != 0x80;
    }
    return width;
}

typedef struct table {
    const char *heading, *symbol; /* a row without a name is symbol[index] */
    char *const *names;
    const char *keys[2], *titles[2]; /* the second column may be missing */
} table;

static void print_table(const ampec_result *result, const table *layout) {
    int rows = 0;
    const double *first = ampec_result_vector(result, layout->keys[0], &rows);
    if (first == NULL || rows == 0) {
        return;
    }
    const double *second =
        layout->keys[1] == NULL ? NULL : ampec_result_vector(result, layout->keys[1], NULL);
    printf("\n%-*s %14s", LABEL_WIDTH, layout->heading, layout->titles[0]);
    if (second != NULL) {
        printf(" %14s", layout->titles[1]);
    }
    putchar('\n');
    for (int i = 0; i < rows && i < MOST_ROWS; i++) {
        const char *name = layout->names == NULL ? NULL : layout->names[i];
        const int width = name != NULL ? print_name(name) : printf("%s[%d]", layout->symbol, i);
        printf("%*s %14.8g", width < LABEL_WIDTH ? LABEL_WIDTH - width : 0, "", first[i] + 0.0);
        if (second != NULL) {
            printf(" %14.8g", second[i] + 0.0);
        }
        putchar('\n');
    }
    if (rows > MOST_ROWS) {
        printf("... and %d more, which --output and --json give\n", rows - MOST_ROWS);
    }
}

static void print_effort(const ampec_result *result) {
    const double nodes = ampec_result_number(result, "nodes");
    const double threads = ampec_result_number(result, "threads");
    printf("%-*s%.0f node%s in %.3f s on %.0f thread%s, method %s\n", LABEL_WIDTH, "search", nodes,
           nodes == 1 ? "" : "s", ampec_result_number(result, "seconds"), threads,
           threads == 1 ? "" : "s", ampec_result_text(result, "method"));
}

void summary_print(const ampec_result *result, const ampec_problem *problem) {
    print_text(result, "status", "status");
    print_text(result, "reason", "reason");
    print_number(result, "objective", "objective", 10);
    print_number(result, "bound", "bound", 10);
    print_number(result, "gap", "gap", 3);
    print_number(result, "violation", "violation", 3);
    print_number(result, "price", "price", 10);
    print_number(result, "follower objective", "follower_objective", 10);
    print_effort(result);

    char *const *names = problem->names;
    const char *leader = problem->kind == KIND_EFFICIENT_SET ? "weight" : "leader";
    print_table(result, &(table){leader, "y", names + problem->n, {"y"}, {"value"}});
    if (problem->kind == KIND_MARKET) {
        print_table(result, &(table){"firm", "x", names, {"x", "profits"}, {"output", "profit"}});
    } else {
        print_table(result, &(table){"follower", "x", names, {"x"}, {"value"}});
    }
    print_table(result, &(table){"criterion", "W", NULL, {"criteria"}, {"value"}});
}
