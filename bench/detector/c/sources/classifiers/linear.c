#include "classifiers/probability.c"
#include "classifiers/scaling.c"
#include "weights.j2"

/* Logistic regression. The score is the probability of a shockable rhythm, were both classes equally common. */
static float classify(const float *inputs)
{
    float log_odds = INTERCEPT;

    for (int j = 0; j < VF_FEATURES; j++) {
        log_odds += WEIGHTS[j] * standardised(inputs, j);
    }
    return probability(log_odds);
}
