#include "shared/autocorrelation.c"

/* The tallest peak of the autocorrelation at lags of 0.12-2 s; 0 if there is none. After Chen et al. 1987. */
static float feature_periodicity(const autocorrelation_work *work)
{
    return work->tallest;
}
