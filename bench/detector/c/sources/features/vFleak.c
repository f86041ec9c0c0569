#include "shared/pi.c"
#include "shared/ratio.c"

/* What is left after adding the signal to itself half a mean period later: 0 for a sine. Kuo and Dillman 1978. */
static float feature_vFleak(const float *x)
{
    float size = 0.0f;
    float travel = 0.0f;
    float leak = 0.0f;
    float both = 0.0f;

    for (int i = 1; i < VF_WINDOW; i++) {
        size += fabsf(x[i]);
        travel += fabsf(x[i] - x[i - 1]);
    }

    const float half_period = ratio(PI * size, travel) + 0.5f;

    if (isnan(half_period) || half_period >= (float)VF_WINDOW) {
        return NAN;
    }
    for (int i = 0, later = (int)half_period; later < VF_WINDOW; i++, later++) {
        leak += fabsf(x[later] + x[i]);
        both += fabsf(x[later]) + fabsf(x[i]);
    }
    return ratio(leak, both);
}
