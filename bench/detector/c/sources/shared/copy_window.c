static void copy_window(const float *from, float *to)
{
    for (int i = 0; i < VF_WINDOW; i++) {
        to[i] = from[i];
    }
}
