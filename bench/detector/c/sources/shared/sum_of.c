static float sum_of(const float *v, int n)
{
    float sum = 0.0f;

    for (int i = 0; i < n; i++) {
        sum += v[i];
    }
    return sum;
}
