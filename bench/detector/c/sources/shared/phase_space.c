#define THINNING 5 /* phase-space plots take every fifth sample */
#define THINNED ((VF_WINDOW + THINNING - 1) / THINNING)
#define GRID 40

typedef unsigned char phase_grid[GRID][GRID];

static void thin(const float *x, float *thinned)
{
    for (int i = 0; i < THINNED; i++) {
        thinned[i] = x[i * THINNING];
    }
}

/* Sets levels from 0 at the lowest of THINNED values to GRID - 1 at the highest. Returns 0 if those are equal. */
static int quantise(const float *v, unsigned char *levels)
{
    const float low = lowest(v, THINNED);
    const float range = highest(v, THINNED) - low;

    if (range <= 0.0f) {
        return 0;
    }
    for (int i = 0; i < THINNED; i++) {
        levels[i] = (unsigned char)((v[i] - low) / range * (float)(GRID - 1));
    }
    return 1;
}

/* The share of the grid's cells that the n points (across[i], up[i]) fall in. */
static float visited_share(const unsigned char *across, const unsigned char *up, int n, phase_grid visited)
{
    int count = 0;

    for (int cell = 0; cell < GRID * GRID; cell++) {
        visited[cell / GRID][cell % GRID] = 0;
    }
    for (int i = 0; i < n; i++) {
        count += !visited[across[i]][up[i]];
        visited[across[i]][up[i]] = 1;
    }
    return (float)count / (float)(GRID * GRID);
}
