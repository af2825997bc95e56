name: Chitnis, Hyman and Cushing (2008)
description: >
  SEIRS-SEI malaria model with density-dependent death and infectious recovered people, from
  Bulletin of Mathematical Biology 70, 1272-1296. The values are its low-transmission baseline.
time_unit: day
definitions:
  N_h: S_h + E_h + I_h + R_h
  N_v: S_v + E_v + I_v
  f_h: mu_1h + mu_2h*N_h
  f_v: mu_1v + mu_2v*N_v
  k: sigma_v*sigma_h/(sigma_v*N_v + sigma_h*N_h)
  lambda_h: k*beta_hv*I_v
  lambda_v: k*(beta_vh*I_h + beta_vr*R_h)
equations:
  S_h: Lambda_h + psi_h*N_h + rho_h*R_h - lambda_h*S_h - f_h*S_h
  E_h: lambda_h*S_h - (nu_h + f_h)*E_h
  I_h: nu_h*E_h - (gamma_h + delta_h + f_h)*I_h
  R_h: gamma_h*I_h - (rho_h + f_h)*R_h
  S_v: psi_v*N_v - lambda_v*S_v - f_v*S_v
  E_v: lambda_v*S_v - (nu_v + f_v)*E_v
  I_v: nu_v*E_v - f_v*I_v
infected: [E_h, I_h, R_h, E_v, I_v]
parameters:
  Lambda_h: {value: 0.041, description: human immigration, unit: people/day}
  psi_h: {value: 5.5e-5, description: human birth rate, unit: 1/day}
  psi_v: {value: 0.13, description: mosquito birth rate, unit: 1/day}
  sigma_v: {value: 0.33, description: bites that a mosquito seeks, unit: 1/day}
  sigma_h: {value: 4.3, description: bites that a person tolerates, unit: 1/day}
  beta_hv: {value: 0.022, description: chance that a bite infects a person}
  beta_vh: {value: 0.24, description: chance that biting a sick person infects}
  beta_vr: {value: 0.024, description: chance that biting a recovered person infects}
  nu_h: {value: 0.10, description: rate at which people become infectious, unit: 1/day}
  nu_v: {value: 0.083, description: rate at which mosquitoes become infectious, unit: 1/day}
  gamma_h: {value: 0.0035, description: recovery rate, unit: 1/day}
  delta_h: {value: 1.8e-5, description: death rate from malaria, unit: 1/day}
  rho_h: {value: 2.7e-3, description: rate of losing immunity, unit: 1/day}
  mu_1h: {value: 8.8e-6, description: human death rate, unit: 1/day}
  mu_2h: {value: 2.0e-7, description: human crowding, unit: 1/(person day)}
  mu_1v: {value: 0.033, description: mosquito death rate, unit: 1/day}
  mu_2v: {value: 4.0e-5, description: mosquito crowding, unit: 1/(mosquito day)}
initial:
  S_h: {value: 600, description: susceptible, unit: people}
  E_h: {value: 20, description: exposed, unit: people}
  I_h: {value: 3, description: infectious, unit: people}
  R_h: {value: 0, description: recovered, unit: people}
  S_v: {value: 2400, description: susceptible, unit: mosquitoes}
  E_v: {value: 30, description: exposed, unit: mosquitoes}
  I_v: {value: 5, description: infectious, unit: mosquitoes}
scenarios:
  low:
    description: the low-transmission baseline, the defaults
  high:
    description: the high-transmission baseline
    parameters:
      Lambda_h: 0.033
      psi_h: 1.1e-4
      sigma_v: 0.50
      sigma_h: 19
      beta_vh: 0.48
      beta_vr: 0.048
      nu_v: 0.091
      delta_h: 9.0e-5
      rho_h: 5.5e-4
      mu_1h: 1.6e-5
      mu_2h: 3.0e-7
      mu_2v: 2.0e-5
