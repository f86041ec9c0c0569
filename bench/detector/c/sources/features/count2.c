#include "shared/count_at_least.c"
#include "shared/mean.c"
#include "shared/resonance.c"

/* Samples a second at or above that second's mean. Jekova and Krasteva 2004. */
static float feature_count2(const resonance_work *resonance)
{
    int count = 0;

    for (int second = 0; second < WHOLE_SECONDS; second++) {
        const float *const block = resonance_in_second(resonance, second);

        count += count_at_least(block, SECOND, mean(block, SECOND));
    }
    return (float)count / (float)WHOLE_SECONDS;
}
