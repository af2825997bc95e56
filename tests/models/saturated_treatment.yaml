name: Saturated treatment, with two endemic states below the threshold
equations:
  S: A - d*S - b*S*I/(1 + k*I)
  I: b*S*I/(1 + k*I) - (d + g + e)*I - r*I/(1 + a*I)
  R: g*I + r*I/(1 + a*I) - d*R
infected: [I]
parameters: {A: 16, d: 0.1, b: 0.01, k: 0.001, g: 0.01, e: 0.02, r: 2, a: 1}
initial: {S: 100, I: 50, R: 0}
claims:
  - id: r0
    r0: b*A/d/(d + g + e + r)
