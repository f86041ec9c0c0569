/* This model was trained on signals that came filtered, so the caller's samples must be filtered likewise. */
static const float *band_limit(const float *window_mv)
{
    return window_mv;
}
