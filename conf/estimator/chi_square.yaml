name: chi_square
