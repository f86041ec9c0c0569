#include "shared/phase_space.c"

typedef struct {
    float thinned[THINNED];
    unsigned char levels[THINNED];
    phase_grid visited;
} PSR_work;

/* The share of the grid that the signal visits, plotted against itself 0.5 s later. Amann et al. 2007. */
static float feature_PSR(const float *x, PSR_work *work)
{
    const int delay = SECOND / 2 / THINNING;

    thin(x, work->thinned);
    if (!quantise(work->thinned, work->levels)) {
        return NAN;
    }
    return visited_share(work->levels, work->levels + delay, THINNED - delay, work->visited);
}
