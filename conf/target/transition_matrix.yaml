name: transition_matrix
