name: Budhwar and Daniel (2017)
description: >
  SEIR-SI malaria model with exposed and infectious immigrants, system (1). The paper gives no
  values; these are the book's own.
time_unit: day
equations:
  S_h: (1 - phi - alpha)*Lambda - beta_h*S_h*I_m - mu_h*S_h
  E_h: alpha*Lambda + beta_h*S_h*I_m - (mu_h + nu_h)*E_h
  I_h: phi*Lambda + nu_h*E_h - (gamma + alpha_h + mu_h)*I_h
  R_h: gamma*I_h - mu_h*R_h
  S_m: rho - beta_m*S_m*I_h - (mu_m + alpha_m)*S_m
  I_m: beta_m*S_m*I_h - (mu_m + alpha_m)*I_m
infected: [E_h, I_h, I_m]
assume: [phi + alpha < 1]
parameters:
  Lambda: {value: 10, description: births and immigration, unit: people/day}
  alpha: {value: 0, description: share of newcomers who are exposed}
  phi: {value: 0, description: share of newcomers who are infectious}
  mu_h: {value: 0.01, description: human death rate, unit: 1/day}
  nu_h: {value: 0.1, description: rate at which people become infectious, unit: 1/day}
  gamma: {value: 0.05, description: recovery rate, unit: 1/day}
  alpha_h: {value: 0.005, description: death rate from malaria, unit: 1/day}
  beta_h: {value: 1e-4, description: transmission to people, unit: 1/(mosquito day)}
  beta_m: {value: 1e-4, description: transmission to mosquitoes, unit: 1/(person day)}
  rho: {value: 500, description: mosquito births, unit: mosquitoes/day}
  mu_m: {value: 0.1, description: mosquito death rate, unit: 1/day}
  alpha_m: {value: 0.025, description: mosquito death rate from control, unit: 1/day}
initial:
  S_h: {value: 900, description: susceptible, unit: people}
  E_h: {value: 50, description: exposed, unit: people}
  I_h: {value: 50, description: infectious, unit: people}
  R_h: {value: 0, description: recovered, unit: people}
  S_m: {value: 3900, description: susceptible, unit: mosquitoes}
  I_m: {value: 100, description: infectious, unit: mosquitoes}
scenarios:
  control:
    description: enough mosquito control to end transmission
    parameters: {alpha_m: 0.3}
  immigrants:
    description: the same control, with infected newcomers
    parameters: {alpha_m: 0.3, alpha: 0.05, phi: 0.05}
