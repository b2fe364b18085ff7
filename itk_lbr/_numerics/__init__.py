"""What the methods are built from: buffers, threads, Gaussians, stencils and solvers."""
