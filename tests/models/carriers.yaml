name: Infectious recovered people, who are not listed as infected
equations:
  S: L - b*S*(I + e*R) - mu*S + w*R
  I: b*S*(I + e*R) - (g + mu)*I
  R: g*I - (mu + w)*R
infected: [I]
parameters: {L: 1, mu: 0.01, b: 0.002, e: 0.1, g: 0.1, w: 0.02}
initial: {S: 99, I: 1, R: 0}
claims:
  - id: r0
    r0: b*L/mu*(1 + e*g/(mu + w))/(g + mu)
