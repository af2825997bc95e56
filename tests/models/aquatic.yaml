name: Dengue with an aquatic mosquito stage
equations:
  A: f*(1 - A/C)*(Sv + Ev + Iv) - (g + ma)*A
  Sv: g*A - a*c*Sv*Ih/Nh - mv*Sv
  Ev: a*c*Sv*Ih/Nh - (t + mv)*Ev
  Iv: t*Ev - mv*Iv
  Sh: mh*Nh - a*b*Sh*Iv/Nh - mh*Sh
  Eh: a*b*Sh*Iv/Nh - (n + mh)*Eh
  Ih: n*Eh - (r + mh)*Ih
  Rh: r*Ih - mh*Rh
infected: [Ev, Iv, Eh, Ih]
parameters:
  {f: 6, C: 1.4e6, g: 0.08, ma: 0.25, a: 0.8, b: 0.375, c: 0.375, mv: 0.1,
   t: 1/11, mh: 1/(71*365), n: 0.25, r: 1/3, Nh: 480000}
initial: {A: 1e6, Sv: 1e6, Ev: 0, Iv: 0, Sh: 479990, Eh: 0, Ih: 10, Rh: 0}
claims:
  - id: r0
    r0: sqrt(a^2*b*c*t*n*(g/mv*C*(1 - (g + ma)*mv/f/g))/Nh/((t + mv)*mv*(n + mh)*(r + mh)))
