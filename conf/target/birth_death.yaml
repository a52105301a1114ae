name: birth_death
