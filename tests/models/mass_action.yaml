name: SEIR with mass action
equations:
  S: Lambda - beta*S*I - mu*S
  E: beta*S*I - (sigma + mu)*E
  I: sigma*E - (gamma + mu)*I
  R: gamma*I - mu*R
infected: [E, I]
parameters: {Lambda: 10, beta: 0.0005, sigma: 1/5, gamma: 1/7, mu: 0.01}
initial: {S: 999, E: 0, I: 1, R: 0}
scenarios:
  slow: {parameters: {beta: 0.0001}}
  fast: {parameters: {beta: 0.001}}
claims:
  - id: endemic
    lyapunov: S - star(S)*ln(S) + E - star(E)*ln(E) + (sigma + mu)/sigma*(I - star(I)*ln(I))
    at: endemic
    when: R0 > 1
  - id: endemic-fast
    scenario: fast
    lyapunov: S - star(S)*ln(S) + E - star(E)*ln(E) + (sigma + mu)/sigma*(I - star(I)*ln(I))
    at: endemic
  - id: mixed
    lyapunov: S - star(S)*ln(S) + E + (sigma + mu)/sigma*I
    at: disease-free
    when: R0 <= 1
  - id: linear-slow
    scenario: slow
    lyapunov: E + 1.05*I
    at: disease-free
    region: [S <= 1000]
  - {id: local, stable: endemic, when: R0 > 1}
  - {id: local-fast, scenario: fast, stable: endemic}
  - {id: digits, equilibrium: {S: 321.0, E: 32.33, I: 42.31, R: 604.4}}
  - {id: false-digits, equilibrium: {S: 321.0, E: 32.33, I: 42.41, R: 604.4}}
  - {id: false-anywhere, lyapunov: sigma*E + (sigma + mu)*I, at: disease-free, when: R0 < 1}
  - {id: false-fast, scenario: fast, stable: disease-free}
