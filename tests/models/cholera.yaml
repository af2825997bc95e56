name: Infection from people and from water
equations:
  S: Lambda - beta_e*S*B/(K + B) - beta_h*S*I - mu*S
  I: beta_e*S*B/(K + B) + beta_h*S*I - (gamma + mu)*I
  B: xi*I - delta*B
infected: [I, B]
parameters: {Lambda: 1, beta_e: 0.2, beta_h: 1e-5, K: 1e6, gamma: 0.2, mu: 1e-4, xi: 10, delta: 1/30}
initial: {S: 9999, I: 1, B: 0}
claims:
  - {id: formula, r0: Lambda*(beta_h + beta_e*xi/(K*delta))/(mu*(gamma + mu))}
  - {id: local, stable: disease-free, when: R0 < 1}
  - {id: settles, stable: endemic, when: R0 > 1}
