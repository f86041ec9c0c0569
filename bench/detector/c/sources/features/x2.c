#include "shared/slope_envelope.c"
#include "shared/tallest_peaks.c"

/* The number of the envelope's peaks above a tenth of its maximum, over 0.1 s apart. Ayala et al. 2014. */
static float feature_x2(slope_envelope_work *envelope)
{
    short *const peaks = envelope->spare.peaks;
    const int found = find_peaks(envelope->level, VF_WINDOW, 0.1f * envelope->top, peaks);

    return (float)keep_tallest(envelope->level, peaks, found, SLOPE_SPAN, found);
}
