name: self_normalized
