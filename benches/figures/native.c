// The loops of no-shortcut.rpp and of `divide` in phases.rpp, statement for statement.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int64_t floor_mod(int64_t a, int64_t b) {
    int64_t rest = a % b;
    return rest < 0 ? rest + b : rest;
}

static void no_shortcut(int64_t n) {
    int64_t a = 0, b = 0;
    for (int64_t i = 0; i < n; i++) {
        a += floor_mod(b * 7 + 3, 1009);
        b += floor_mod(a * 5 + 1, 1013);
    }
    printf("n = %lld\na = %lld\nb = %lld\n", (long long)n, (long long)a, (long long)b);
}

static void divide(int64_t n, int64_t d) {
    int64_t quotient = 0, rest = 0, left = d - 1, flag = 0;
    for (int64_t i = 0; i < n; i++) {
        if (left > 0) flag++;
        if (flag > 0) {
            rest++;
            left--;
        } else if (flag == 0) {
            int64_t was = rest;
            rest = left;
            left = was;
            quotient++;
        }
        if (rest > 0) flag--;
    }
    printf("n = %lld\nd = %lld\nquotient = %lld\nrest = %lld\n", (long long)n, (long long)d,
           (long long)quotient, (long long)rest);
}

int main(int count, char **words) {
    if (count == 3 && strcmp(words[1], "no-shortcut") == 0) no_shortcut(atoll(words[2]));
    else if (count == 4 && strcmp(words[1], "divide") == 0) divide(atoll(words[2]), atoll(words[3]));
    else return 2;
    return 0;
}
