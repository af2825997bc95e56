name: Three groups whose R0 has no closed form
equations:
  x: (1 - x)*(a*x + b*y) - g*x
  y: (1 - y)*(b*x + c*y + d*z) - g*y
  z: (1 - z)*(d*y + e*z) - g*z
infected: [x, y, z]
parameters: {a: 0.2, b: 0.1, c: 0.3, d: 0.05, e: 0.15, g: 0.2}
initial: {x: 0.01, y: 0, z: 0}
claims:
  - {id: local, stable: disease-free, when: R0 < 1}
  - {id: false-formula, r0: (a + c + e)/g}
