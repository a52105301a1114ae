name: randint
