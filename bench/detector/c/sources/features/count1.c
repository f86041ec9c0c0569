#include "shared/count_at_least.c"
#include "shared/resonance.c"

/* Samples a second at or above half of that second's maximum. Jekova and Krasteva 2004. */
static float feature_count1(const resonance_work *resonance)
{
    int count = 0;

    for (int second = 0; second < WHOLE_SECONDS; second++) {
        const float *const block = resonance_in_second(resonance, second);

        count += count_at_least(block, SECOND, 0.5f * highest(block, SECOND));
    }
    return (float)count / (float)WHOLE_SECONDS;
}
