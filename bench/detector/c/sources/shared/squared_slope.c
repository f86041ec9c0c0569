/* The squared step from x[i] to the next sample. The last sample repeats the step before it. */
static float squared_slope(const float *x, int i)
{
    const int from = i < VF_WINDOW - 1 ? i : VF_WINDOW - 2;
    const float step = x[from + 1] - x[from];

    return step * step;
}
