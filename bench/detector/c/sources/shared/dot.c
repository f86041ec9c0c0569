/* The sum of a[i] b[i]. Correlations spend their time here, so a pass takes four terms. */
static float dot(const float *a, const float *b, int n)
{
    const int whole = n - n % 4;
    float sum = 0.0f;

    for (int i = 0; i < whole; i += 4) {
        sum += a[i] * b[i] + a[i + 1] * b[i + 1] + a[i + 2] * b[i + 2] + a[i + 3] * b[i + 3];
    }
    for (int i = whole; i < n; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}
