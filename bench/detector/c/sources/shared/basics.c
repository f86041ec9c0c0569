#define SECOND VF_SAMPLE_RATE /* in samples */

static float lowest(const float *v, int n)
{
    float found = v[0];

    for (int i = 1; i < n; i++) {
        if (v[i] < found) {
            found = v[i];
        }
    }
    return found;
}

static float highest(const float *v, int n)
{
    float found = v[0];

    for (int i = 1; i < n; i++) {
        if (v[i] > found) {
            found = v[i];
        }
    }
    return found;
}
