name: Ross-Macdonald
description: The classical malaria model, in proportions. The values are the book's own.
time_unit: day
equations:
  I_h: m*a*b*(1 - I_h)*I_m - r*I_h
  I_m: a*c*(1 - I_m)*I_h - mu*I_m
infected: [I_h, I_m]
parameters:
  m: {value: 2, description: mosquitoes per person}
  a: {value: 0.3, description: bites by one mosquito, unit: 1/day}
  b: {value: 0.2, description: chance that a bite infects a person}
  c: {value: 0.5, description: chance that a bite infects a mosquito}
  r: {value: 0.02, description: recovery rate, unit: 1/day}
  mu: {value: 0.1, description: mosquito death rate, unit: 1/day}
initial:
  I_h: {value: 0.01, description: infectious, unit: share of people}
  I_m: {value: 0, description: infectious, unit: share of mosquitoes}
scenarios:
  nets:
    description: bed nets prevent most bites
    parameters: {a: 0.08}
    initial: {I_h: 0.8, I_m: 0.5}
