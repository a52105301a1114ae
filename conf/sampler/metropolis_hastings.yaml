name: metropolis_hastings
