name: cholesky
