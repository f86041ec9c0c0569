static float largest_magnitude(const float *v, int n)
{
    const float up = highest(v, n);
    const float down = -lowest(v, n);

    return up > down ? up : down;
}
