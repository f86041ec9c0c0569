#include "shared/mean.c"

static void remove_mean(const float *window, float *centred)
{
    const float offset = mean(window, VF_WINDOW);

    for (int i = 0; i < VF_WINDOW; i++) {
        centred[i] = window[i] - offset;
    }
}
