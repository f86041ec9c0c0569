#include "shared/peaks.c"

/*
 * Keeps up to `most` of the peaks in `places`, tallest first, each more than `distance` from every taller one kept.
 * Returns how many it kept. They are at the front of `places`, and those still to be tried lie behind them.
 */
static int keep_tallest(const float *v, short *places, int count, int distance, int most)
{
    int kept = 0;

    while (kept < count && kept < most) {
        short tallest = places[kept];
        int remaining = kept;

        for (int i = kept; i < count; i++) {
            if (v[places[i]] >= v[tallest]) {
                tallest = places[i];
            }
        }
        for (int i = kept; i < count; i++) {
            if (places[i] < tallest - distance || places[i] > tallest + distance) {
                places[remaining++] = places[i];
            }
        }
        /* The tallest has dropped itself too, which leaves room to put it in front. */
        for (int i = remaining; i > kept; i--) {
            places[i] = places[i - 1];
        }
        places[kept++] = tallest;
        count = remaining + 1;
    }
    return kept;
}
