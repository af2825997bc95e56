name: Obabiyi and Olaniyi (2019)
description: >
  SEIV-SEI malaria model with a vigilant class, in proportions: system (2.1) for one age class.
  The paper gives no values; these are the book's own.
time_unit: day
equations:
  S_h: (1 - tau)*lambda_h - b*beta_h*sigma*S_h*I_m - mu_h*S_h
  E_h: b*beta_h*sigma*S_h*I_m - (alpha_h + mu_h)*E_h
  I_h: (1 - theta)*alpha_h*E_h - (gamma + mu_h)*I_h
  V_h: tau*lambda_h + theta*alpha_h*E_h + gamma*I_h - mu_h*V_h
  S_m: lambda_m - b*beta_m*S_m*I_h - mu_m*S_m
  E_m: b*beta_m*S_m*I_h - (alpha_m + mu_m)*E_m
  I_m: alpha_m*E_m - mu_m*I_m
infected: [E_h, I_h, E_m, I_m]
assume: [tau < 1, theta < 1]
parameters:
  lambda_h: {value: mu_h, description: human birth rate, unit: 1/day}
  mu_h: {value: 0.01, description: human death rate, unit: 1/day}
  tau: {value: 0, description: share of newcomers who are vigilant}
  theta: {value: 0, description: share of exposed people who are treated}
  alpha_h: {value: 0.1, description: rate of leaving the exposed class, unit: 1/day}
  gamma: {value: 0.05, description: recovery rate, unit: 1/day}
  b: {value: 0.5, description: biting rate, unit: 1/day}
  sigma: {value: 2, description: mosquito contacts per person}
  beta_h: {value: 0.3, description: chance that a bite infects a person}
  beta_m: {value: 0.4, description: chance that a bite infects a mosquito}
  lambda_m: {value: mu_m, description: mosquito birth rate, unit: 1/day}
  mu_m: {value: 0.1, description: mosquito death rate, unit: 1/day}
  alpha_m: {value: 0.1, description: rate at which mosquitoes become infectious, unit: 1/day}
initial:
  S_h: {value: 0.9, description: susceptible, unit: share of people}
  E_h: {value: 0.05, description: exposed, unit: share of people}
  I_h: {value: 0.05, description: infectious, unit: share of people}
  V_h: {value: 0, description: vigilant, unit: share of people}
  S_m: {value: 0.9, description: susceptible, unit: share of mosquitoes}
  E_m: {value: 0.05, description: exposed, unit: share of mosquitoes}
  I_m: {value: 0.05, description: infectious, unit: share of mosquitoes}
scenarios:
  careless:
    description: no vigilant newcomers and no treatment, the defaults
  vigilant:
    description: enough vigilance to end transmission
    parameters: {tau: 0.8, theta: 0.1}
