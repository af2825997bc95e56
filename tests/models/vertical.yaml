name: SEIR with vertical transmission
equations:
  S: b - p*b*E - q*b*I - l*S*I - b*S
  E: l*S*I + p*b*E + q*b*I - (e + b)*E
  I: e*E - (g + b)*I
  R: g*I - b*R
infected: [E, I]
parameters: {b: 0.02, p: 0.1, q: 0.3, l: 0.5, e: 0.2, g: 0.1}
initial: {S: 0.9, E: 0, I: 0.1, R: 0}
claims:
  - id: r0
    r0: l*e/((b + e)*(b + g) - b*p*(b + g) - b*q*e)
