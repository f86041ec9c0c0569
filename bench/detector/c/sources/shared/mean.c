#include "shared/sum_of.c"

static float mean(const float *v, int n)
{
    return sum_of(v, n) / (float)n;
}
