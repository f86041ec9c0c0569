/* Puts value into the heap v[0..n), starting from the vacant place `hole`. */
static void sift_down(float *v, int n, int hole, float value)
{
    for (int child = 2 * hole + 1; child < n; child = 2 * hole + 1) {
        if (child + 1 < n && v[child + 1] > v[child]) {
            child++;
        }
        if (v[child] <= value) {
            break;
        }
        v[hole] = v[child];
        hole = child;
    }
    v[hole] = value;
}

/* Heapsort, into rising order: in place, without recursion, and n log n at worst. */
static void sort(float *v, int n)
{
    for (int i = n / 2 - 1; i >= 0; i--) {
        sift_down(v, n, i, v[i]);
    }
    for (int end = n - 1; end > 0; end--) {
        const float displaced = v[end];

        v[end] = v[0];
        sift_down(v, end, 0, displaced);
    }
}
