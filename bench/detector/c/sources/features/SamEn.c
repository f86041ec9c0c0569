#include "shared/copy_window.c"
#include "shared/dot.c"
#include "shared/remove_mean.c"
#include "shared/sort.c"

/*
 * Sample entropy compares every pair of templates, which are runs of two and of three samples. Here a template is
 * compared with 30 others at once. The samples within the tolerance of one sample are a stretch of the sorted order,
 * so as a set of bits they are the difference of two running sets. Two templates match where the sets of their
 * samples overlap, each moved on by one bit. The time hardly depends on the signal.
 */
#define SET_BITS 32
#define TEMPLATES_A_SET (SET_BITS - 2) /* a template reaches two samples past its start */

typedef unsigned long sample_set; /* bit b stands for sample first + b */

typedef struct {
    float sorted[VF_WINDOW];
    short low[VF_WINDOW]; /* sample i is near those ranked from low[i] up to, not including, high[i] */
    short high[VF_WINDOW];
    sample_set ranked_under[VF_WINDOW + 1];
} SamEn_work;

/* How many of the sorted samples are under `level`. */
static short rank_of(const float *sorted, float level)
{
    int low = 0;
    int high = VF_WINDOW;

    while (low < high) {
        const int middle = (low + high) / 2;

        if (sorted[middle] < level) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return (short)low;
}

static long set_size(sample_set bits)
{
    bits -= (bits >> 1) & 0x55555555UL;
    bits = (bits & 0x33333333UL) + ((bits >> 2) & 0x33333333UL);
    bits = (bits + (bits >> 4)) & 0x0F0F0F0FUL;
    return (long)(((bits * 0x01010101UL) >> 24) & 0xFFUL);
}

static void rank_neighbours(const float *x, SamEn_work *work)
{
    float *const centred = work->sorted;

    remove_mean(x, centred);

    const float tolerance = 0.2f * sqrtf(dot(centred, centred, VF_WINDOW) / (float)(VF_WINDOW - 1));

    copy_window(x, work->sorted);
    sort(work->sorted, VF_WINDOW);
    for (int i = 0; i < VF_WINDOW; i++) {
        work->low[i] = rank_of(work->sorted, x[i] - tolerance);
        work->high[i] = rank_of(work->sorted, x[i] + tolerance);
    }
}

static void build_running_sets(const float *x, int first, SamEn_work *work)
{
    for (int rank = 0; rank <= VF_WINDOW; rank++) {
        work->ranked_under[rank] = 0;
    }
    for (int bit = 0; bit < SET_BITS && first + bit < VF_WINDOW; bit++) {
        work->ranked_under[rank_of(work->sorted, x[first + bit]) + 1] |= 1UL << bit;
    }
    for (int rank = 1; rank <= VF_WINDOW; rank++) {
        work->ranked_under[rank] |= work->ranked_under[rank - 1];
    }
}

static sample_set neighbours(const SamEn_work *work, int i)
{
    return work->ranked_under[work->high[i]] ^ work->ranked_under[work->low[i]];
}

/* Sample entropy with m = 2, and a tolerance of 0.2 standard deviations. Li et al. 2009. */
static float feature_SamEn(const float *x, SamEn_work *work)
{
    const int templates = VF_WINDOW - 2;
    long of_two = 0;
    long of_three = 0;

    rank_neighbours(x, work);
    for (int first = 0; first < templates - 1; first += TEMPLATES_A_SET) {
        build_running_sets(x, first, work);

        sample_set near_first = neighbours(work, first + 1);
        sample_set near_second = neighbours(work, first + 2);

        for (int i = first + 1; i < templates; i++) {
            /* Only templates before i count, so that each pair does once. */
            const int earlier = i - first < TEMPLATES_A_SET ? i - first : TEMPLATES_A_SET;
            const sample_set matched = near_first & (near_second >> 1) & ((1UL << earlier) - 1);
            const sample_set near_third = neighbours(work, i + 2);

            of_two += set_size(matched);
            of_three += set_size(matched & (near_third >> 2));
            near_first = near_second;
            near_second = near_third;
        }
    }
    return of_three > 0 ? logf((float)of_two / (float)of_three) : NAN;
}
