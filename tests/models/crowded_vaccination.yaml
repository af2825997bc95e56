name: Vaccination with density-dependent death
definitions: {N: S + V + I + R, f: d + (b - d)*N/K}
equations:
  S: b*N - beta*S*I/N - (phi + f)*S + w*V
  V: phi*S - s*beta*V*I/N - (w + f)*V
  I: beta*(S + s*V)*I/N - (g + a + f)*I
  R: g*I - f*R
infected: [I]
parameters: {b: 0.05, d: 0.01, K: 1000, beta: 1.2, phi: 0.1, w: 0.02, s: 0.2, g: 0.2, a: 0.02}
initial: {S: 900, V: 0, I: 10, R: 0}
claims:
  - id: r0
    r0: beta*(w + b + s*phi)/(w + b + phi)/(g + a + b)
