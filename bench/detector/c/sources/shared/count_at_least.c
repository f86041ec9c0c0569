static int count_at_least(const float *v, int n, float level)
{
    int count = 0;

    for (int i = 0; i < n; i++) {
        count += v[i] >= level;
    }
    return count;
}
