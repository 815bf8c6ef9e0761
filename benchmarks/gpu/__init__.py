"""`python -m benchmarks.gpu`: gpusa on the model of a GPU, against a measured core."""
