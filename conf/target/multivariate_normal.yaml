name: multivariate_normal
