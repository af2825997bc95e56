name: Wedajo, Bole and Koya (2018)
description: >
  SIR-SI malaria model in which infected immigrants arrive in proportion to I_h, equations (1)
  to (5). The values are Table 3. The paper names no unit of time; days are the book's reading.
time_unit: day
equations:
  S_h: pi_h - beta_h*S_h*I_v - alpha_h*S_h
  I_h: beta_h*S_h*I_v + delta_h*I_h - (rho_h + gamma_h + alpha_h)*I_h
  R_h: gamma_h*I_h - alpha_h*R_h
  S_v: pi_v - beta_v*S_v*I_h - alpha_v*S_v
  I_v: beta_v*S_v*I_h - alpha_v*I_v
infected: [I_h, I_v]
new_infections:
  I_h: beta_h*S_h*I_v
  I_v: beta_v*S_v*I_h
parameters:
  pi_h: {value: 10, description: human recruitment, unit: people/day}
  alpha_h: {value: 0.05, description: human death rate, unit: 1/day}
  delta_h: {value: 0.001, description: infected immigrants per infected resident, unit: 1/day}
  rho_h: {value: 0.01, description: death rate from malaria, unit: 1/day}
  gamma_h: {value: 0.9, description: recovery rate, unit: 1/day}
  beta_h: {value: 0.01, description: transmission to people, unit: 1/(mosquito day)}
  beta_v: {value: 0.005, description: transmission to mosquitoes, unit: 1/(person day)}
  pi_v: {value: 25, description: mosquito recruitment, unit: mosquitoes/day}
  alpha_v: {value: 2, description: mosquito death rate, unit: 1/day}
initial:
  S_h: {value: 120, description: susceptible, unit: people}
  I_h: {value: 20, description: infectious, unit: people}
  R_h: {value: 18, description: recovered, unit: people}
  S_v: {value: 110, description: susceptible, unit: mosquitoes}
  I_v: {value: 240, description: infectious, unit: mosquitoes}
scenarios:
  table3:
    description: Table 3 and Figure 2, the defaults
  table4:
    description: Table 4, and Figures 3 and 4
    parameters: {pi_h: 2.5, delta_h: 0.1, rho_h: 0.001, pi_v: 125, alpha_v: 0.06}
    initial: {S_h: 360, I_h: 40, R_h: 36, S_v: 220, I_v: 480}
