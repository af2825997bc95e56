name: SEIR with births and standard incidence
definitions:
  N: S + E + I + R
equations:
  S: Lambda - beta*S*I/N - mu*S
  E: beta*S*I/N - (sigma + mu)*E
  I: sigma*E - (gamma + mu)*I
  R: gamma*I - mu*R
infected: [E, I]
assume: [sigma < 1]
parameters: {Lambda: 10, beta: 0.5, sigma: 1/5, gamma: 1/7, mu: 4.2e-5}
initial: {S: 999, E: 0, I: 1, R: 0}
scenarios:
  nets: {parameters: {beta: 0.1}, initial: {I: 50}}
claims:
  - {id: formula, r0: beta*sigma/((sigma + mu)*(gamma + mu))}
  - {id: value, scenario: nets, r0: 0.70}
  - {id: rest, equilibrium: {S: Lambda/mu, E: 0, I: 0, R: 0}}
  - {id: local, stable: disease-free, when: R0 < 1}
  - id: global
    lyapunov: sigma*E + (sigma + mu)*I
    at: disease-free
    when: R0 < 1
    region: [S + E + I + R <= Lambda/mu]
  - {id: nets, scenario: nets, stable: disease-free}
  - {id: settles, stable: endemic, when: R0 > 1}
  - {id: level, equilibrium: {S: Lambda/(mu*R0), E: Lambda*(1 - 1/R0)/(sigma + mu), I: Lambda*(R0 - 1)/beta}}
  - {id: false-formula, r0: beta/(gamma + mu)}
  - {id: false-value, r0: 3.4}
  - {id: false-rest, equilibrium: {S: Lambda, E: 0, I: 0, R: 0}}
  - {id: false-local, stable: disease-free, when: R0 < 2}
  - {id: false-global, lyapunov: E + I, at: disease-free, when: R0 < 1}
