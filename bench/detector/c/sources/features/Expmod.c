typedef struct {
    float scaled[VF_WINDOW];
} Expmod_work;

/*
 * The first maximum after `start` that the signal then falls from by more than `drop`, or -1 if there is none.
 * The signal before `start` is taken to lie at `level`.
 */
static int next_confirmed_peak(const float *v, int start, float level, float drop)
{
    float extreme = level;
    int place = 0;
    int rising = 1;

    for (int i = start; i < VF_WINDOW; i++) {
        if (rising && v[i] < extreme - drop) {
            if (place > start) {
                return place;
            }
            extreme = v[i];
            rising = 0;
        } else if (v[i] > (rising ? extreme : extreme + drop)) {
            extreme = v[i];
            place = i;
            rising = 1;
        } else if (!rising && v[i] < extreme) {
            extreme = v[i];
        }
    }
    return -1;
}

/* Times a minute that an exponential, decaying from one peak, is lifted onto the next. Amann et al. 2005. */
static float feature_Expmod(const float *x, Expmod_work *work)
{
    const float time_constant = 0.2f * (float)SECOND;
    const float top = highest(x, VF_WINDOW);
    float *const v = work->scaled;
    int liftings = 1;

    if (top == 0.0f) {
        return NAN;
    }
    for (int i = 0; i < VF_WINDOW; i++) {
        v[i] = x[i] / top;
    }
    for (int peak = next_confirmed_peak(v, 0, v[0], 0.2f); peak >= 0;) {
        int crossing = peak + 11;

        while (crossing < VF_WINDOW && v[crossing] <= v[peak] * expf((float)(peak - crossing) / time_constant)) {
            crossing++;
        }
        peak = next_confirmed_peak(v, crossing, 0.0f, 0.3f);
        liftings += peak >= 0;
    }
    return (float)liftings * 60.0f * (float)SECOND / (float)VF_WINDOW;
}
