name: Ameko (2023)
description: >
  SEIR-SEI malaria model with exposed and infected immigrants. System (3.13), with the sign of
  infection in the S_m equation as in (3.14). The values are Table 3, without immigrants.
time_unit: day
equations:
  S_h: Lambda_h + (1 - omega - psi)*A - nu*beta_h*S_h*I_m - mu_h*S_h
  E_h: omega*A + nu*beta_h*S_h*I_m - (mu_h + alpha_h)*E_h
  I_h: psi*A + alpha_h*E_h - (mu_h + delta + rho)*I_h
  R_h: rho*I_h - mu_h*R_h
  S_m: Lambda_m - nu*beta_m*S_m*I_h - mu_m*S_m
  E_m: nu*beta_m*S_m*I_h - (mu_m + alpha_m)*E_m
  I_m: alpha_m*E_m - mu_m*I_m
infected: [E_h, I_h, E_m, I_m]
assume: [omega + psi < 1]
parameters:
  Lambda_h: {value: 25, description: human births, unit: people/day}
  A: {value: 0, description: immigration, unit: people/day}
  omega: {value: 0, description: share of immigrants who are exposed}
  psi: {value: 0, description: share of immigrants who are infectious}
  mu_h: {value: 0.01146, description: human death rate, unit: 1/day}
  alpha_h: {value: 0.1, description: rate at which people become infectious, unit: 1/day}
  delta: {value: 0.068, description: death rate from malaria, unit: 1/day}
  rho: {value: 1/7, description: recovery rate, unit: 1/day}
  nu: {value: 0.12, description: biting rate, unit: 1/day}
  beta_h: {value: 0.002, description: transmission to people, unit: 1/mosquito}
  beta_m: {value: 0.005, description: transmission to mosquitoes, unit: 1/person}
  Lambda_m: {value: 125, description: mosquito births, unit: mosquitoes/day}
  mu_m: {value: 0.1, description: mosquito death rate, unit: 1/day}
  alpha_m: {value: 0.083, description: rate at which mosquitoes become infectious, unit: 1/day}
initial:
  S_h: {value: 2500, description: susceptible, unit: people}
  E_h: {value: 700, description: exposed, unit: people}
  I_h: {value: 300, description: infectious, unit: people}
  R_h: {value: 0, description: recovered, unit: people}
  S_m: {value: 5000, description: susceptible, unit: mosquitoes}
  E_m: {value: 2500, description: exposed, unit: mosquitoes}
  I_m: {value: 4000, description: infectious, unit: mosquitoes}
scenarios:
  low:
    description: Figures 2 and 3, with the transmission values of Figure 6
    parameters: {beta_h: 0.0002, beta_m: 0.0005}
  immigrants:
    description: Figure 6
    parameters: {beta_h: 0.0002, beta_m: 0.0005, A: 100, omega: 0.1, psi: 0.01}
