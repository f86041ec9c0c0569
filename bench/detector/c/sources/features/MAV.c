#include "shared/largest_magnitude.c"
#include "shared/ratio.c"

/* Twice the mean magnitude over the largest, averaged over 2-s blocks at 1-s steps. Anas et al. 2010. */
static float feature_MAV(const float *x)
{
    const int length = 2 * SECOND;
    const int blocks = VF_WINDOW / SECOND - 1;
    float sum = 0.0f;

    for (int b = 0; b < blocks; b++) {
        const float *const block = x + b * SECOND;
        float size = 0.0f;

        for (int i = 0; i < length; i++) {
            size += fabsf(block[i]);
        }
        sum += ratio(2.0f * size / (float)length, largest_magnitude(block, length));
    }
    return sum / (float)blocks;
}
