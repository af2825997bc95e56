name: Relapse from a class that is not listed as infected
equations:
  S: mu - b*S*I - mu*S
  I: b*S*I - (g + mu)*I + d*R
  R: g*I - (mu + d)*R
infected: [I]
parameters: {mu: 0.02, b: 0.3, g: 0.5, d: 0.1}
initial: {S: 0.9, I: 0.1, R: 0}
claims:
  - id: r0
    r0: b*(mu + d)/(mu*(mu + d + g))
