description: An integrand in slow, pure Python.
integrand: {_target_: slow.series}
n: 2000
replications: 1000
