name: SIRS with deaths from disease
equations:
  S: Lambda - beta*S*I - mu*S + omega*R
  I: beta*S*I - (gamma + mu + delta)*I
  R: gamma*I - (mu + omega)*R
infected: [I]
parameters: {Lambda: 1, beta: 0.01, gamma: 0.1, mu: 0.02, omega: 0.05, delta: 0.03}
initial: {S: 40, I: 10, R: 0}
claims:
  - id: quadratic
    lyapunov: >
      (S - star(S) + I - star(I) + R - star(R))^2/2 + delta/beta*(I - star(I)*ln(I))
      + delta/(2*gamma)*(R - star(R))^2
    at: endemic
  - {id: settles, stable: endemic}
