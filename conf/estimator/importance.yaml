name: importance
