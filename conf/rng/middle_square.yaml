name: middle_square
