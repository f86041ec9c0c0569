/* A quotient that is undefined, not infinite, where the divisor is 0. The divisor must not be negative. */
static float ratio(float dividend, float divisor)
{
    return divisor > 0.0f ? dividend / divisor : NAN;
}
