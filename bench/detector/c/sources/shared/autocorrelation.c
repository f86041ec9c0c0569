#include "shared/dot.c"
#include "shared/peaks.c"
#include "shared/ratio.c"
#include "shared/remove_mean.c"

#define SHORTEST_LAG 30 /* 0.12 s */
#define LAGS (2 * SECOND - SHORTEST_LAG)

typedef struct {
    float centred[VF_WINDOW];
    float correlation[LAGS]; /* from SHORTEST_LAG on, where lag 0 would be 1 */
    short peaks[LAGS / 2];   /* the positive ones, from left to right */
    int peak_count;
    float tallest; /* 0 if there is no peak */
} autocorrelation_work;

static void analyse_autocorrelation(const float *x, autocorrelation_work *work)
{
    remove_mean(x, work->centred);

    const float energy = dot(work->centred, work->centred, VF_WINDOW);

    for (int i = 0; i < LAGS; i++) {
        const int lag = SHORTEST_LAG + i;

        work->correlation[i] = ratio(dot(work->centred, work->centred + lag, VF_WINDOW - lag), energy);
    }
    work->peak_count = find_peaks(work->correlation, LAGS, 0.0f, work->peaks);
    work->tallest = 0.0f;
    for (int i = 0; i < work->peak_count; i++) {
        if (work->correlation[work->peaks[i]] > work->tallest) {
            work->tallest = work->correlation[work->peaks[i]];
        }
    }
}
