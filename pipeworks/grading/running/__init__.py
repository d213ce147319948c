"""Run a student's cells through nbval, in a kernel that can do no harm, and collect the values."""
