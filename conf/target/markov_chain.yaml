name: markov_chain
