/* Lists the local maxima above `level` from left to right, a plateau by its middle. There are at most n / 2. */
static int find_peaks(const float *v, int n, float level, short *places)
{
    int found = 0;

    for (int i = 1; i < n - 1; i++) {
        if (v[i] > level && v[i] > v[i - 1]) {
            int end = i;

            while (end < n - 1 && v[end + 1] == v[i]) {
                end++;
            }
            if (end < n - 1 && v[end + 1] < v[i]) {
                places[found++] = (short)((i + end) / 2);
            }
        }
    }
    return found;
}
