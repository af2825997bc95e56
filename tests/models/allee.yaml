name: Hosts with an Allee effect, and so three disease-free states
equations:
  S: r*S*(1 - S/M)*(S/m - 1) - b*S*I
  I: b*S*I - (mu + d)*I
infected: [I]
parameters: {r: 0.005, M: 50000, m: 800, b: 1e-8, mu: 3.4e-4, d: 4e-4}
initial: {S: 10000, I: 10}
claims:
  - id: r0
    r0: 0.6757
