#include "shared/sort.c"

/* By the midpoint (Hazen) rule: sorted[i] stands at (i + 0.5) / n. The percentile must not lie beyond the ends. */
static float percentile(const float *sorted, int n, float percent)
{
    const float position = (float)n * percent / 100.0f - 0.5f;
    const int below = (int)position;
    const int above = below + 1 < n ? below + 1 : below;

    return sorted[below] + (position - (float)below) * (sorted[above] - sorted[below]);
}
