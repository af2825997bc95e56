name: Taftaf, Benazza, Louartassi and Hamidi (2023)
description: >
  SIR-SI malaria model with direct transmission and density-dependent death, system (2.1). The
  values are Table 2, with the birth rates from (3.7). The paper names no unit of time; days are
  the book's reading.
time_unit: day
definitions:
  N_h: S_h + I_h + R_h
  N_v: S_v + I_v
  f_h: mu_1h + mu_2h*N_h
  f_v: mu_1v + mu_2v*N_v
equations:
  S_h: Lambda_h + b_h*N_h - beta_1*S_h*I_h - beta_2*S_h*I_v - f_h*S_h
  I_h: beta_1*S_h*I_h + beta_2*S_h*I_v - (gamma_h + delta_h + f_h)*I_h
  R_h: gamma_h*I_h - f_h*R_h
  S_v: Lambda_v + b_v*N_v - beta_3*S_v*I_h - f_v*S_v
  I_v: beta_3*S_v*I_h - (delta_v + f_v)*I_v
infected: [I_h, I_v]
parameters:
  Lambda_h: {value: 0.02, description: human immigration, unit: people/day}
  b_h:
    value: 4.212e-4 - sqrt(4.212e-4^2 - 4*1e-7*0.02)
    description: human birth rate
    unit: 1/day
  mu_1h: {value: 4.212e-4, description: human death rate, unit: 1/day}
  mu_2h: {value: 1e-7, description: human crowding, unit: 1/(person day)}
  gamma_h: {value: 3.704e-3, description: recovery rate, unit: 1/day}
  delta_h: {value: 0.01, description: human death rate from malaria, unit: 1/day}
  beta_1: {value: 1e-4, description: transmission between people, unit: 1/(person day)}
  beta_2: {value: 0.01, description: transmission to people, unit: 1/(mosquito day)}
  beta_3: {value: 2.2974e-4, description: transmission to mosquitoes, unit: 1/(person day)}
  Lambda_v: {value: 25, description: mosquito immigration, unit: mosquitoes/day}
  b_v:
    value: 0.7 - sqrt(0.7^2 - 4*2.279e-4*25)
    description: mosquito birth rate
    unit: 1/day
  mu_1v: {value: 0.7, description: mosquito death rate, unit: 1/day}
  mu_2v: {value: 2.279e-4, description: mosquito crowding, unit: 1/(mosquito day)}
  delta_v: {value: 0.001, description: mosquito death rate from malaria, unit: 1/day}
initial:
  S_h: {value: 120, description: susceptible, unit: people}
  I_h: {value: 20, description: infectious, unit: people}
  R_h: {value: 18, description: recovered, unit: people}
  S_v: {value: 110, description: susceptible, unit: mosquitoes}
  I_v: {value: 70, description: infectious, unit: mosquitoes}
scenarios:
  table2:
    description: Table 2, and Figures 2 and 3, the defaults
  table3:
    description: Table 3, and Figures 4 and 5
    parameters:
      Lambda_h: 6.4666
      b_h: 7.666e-5
      mu_1h: 8.8e-5
      gamma_h: 0.035
      delta_h: 0.018
      beta_1: 1e-5
      beta_2: 1e-4
      beta_3: 0.004
      Lambda_v: 31.7988
      b_v: 0.13
      mu_1v: 0.3
      mu_2v: 4e-5
      delta_v: 0.1
    initial: {S_h: 7000, I_h: 40, R_h: 360, S_v: 220, I_v: 480}
  growing:
    description: the book's own values, with births above deaths and a deadly disease
    parameters:
      Lambda_h: 0.01
      b_h: 0.03
      mu_1h: 0.01
      gamma_h: 0.001
      delta_h: 0.5
      beta_1: 1e-6
      beta_2: 1e-3
      beta_3: 1e-5
      Lambda_v: 100
      b_v: 0.01
      mu_1v: 0.05
      mu_2v: 1e-5
    initial: {S_h: 2000, I_h: 80, R_h: 8, S_v: 1700, I_v: 25}
