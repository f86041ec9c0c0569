#include "features/count1.c"
#include "features/count2.c"
#include "shared/mean.c"
#include "shared/ratio.c"

/* count1 times count2, over the samples a second within a mean deviation of the mean. Jekova and Krasteva 2004. */
static float feature_count3(const resonance_work *resonance)
{
    int count = 0;

    for (int second = 0; second < WHOLE_SECONDS; second++) {
        const float *const block = resonance_in_second(resonance, second);
        const float centre = mean(block, SECOND);
        float deviation = 0.0f;

        for (int i = 0; i < SECOND; i++) {
            deviation += fabsf(block[i] - centre);
        }
        deviation /= (float)SECOND;
        for (int i = 0; i < SECOND; i++) {
            count += fabsf(block[i] - centre) <= deviation;
        }
    }
    return ratio(feature_count1(resonance) * feature_count2(resonance), (float)count / (float)WHOLE_SECONDS);
}
