name: Within-host infection, in which virus is lost on entry to a cell
equations:
  T: s + r*T*(1 - (T + L + A)/Tm) - mT*T - k1*V*T
  L: k1*V*T - (mT + k2)*L
  A: k2*L - mb*A
  V: N*mb*A - k1*V*T - mV*V
infected: [L, A, V]
parameters: {s: 10, r: 0.03, Tm: 1500, mT: 0.02, mb: 0.24, mV: 2.4, k1: 2.4e-5, k2: 3e-3, N: 1000}
initial: {T: 1000, L: 0, A: 0, V: 1e-3}
claims:
  - id: r0
    r0: 1.2914
