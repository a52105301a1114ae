description: 5e6 short replications.
n: 10
replications: 5e6
