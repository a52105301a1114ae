name: discrete
