/* The mean and standard deviation of an input over the training windows. */
typedef struct {
    float mean, deviation;
} scaling;

#include "scaling.j2"

static float standardised(const float *inputs, int j)
{
    return (inputs[j] - SCALING[j].mean) / SCALING[j].deviation;
}
