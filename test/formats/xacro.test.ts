import { expect, test } from 'vitest';
import { evaluate } from '../../src/formats/robot/python-expression.js';
import { toText } from '../../src/formats/robot/python-values.js';
import { RosPackages } from '../../src/formats/robot/ros-packages.js';
import { readXacro } from '../../src/formats/robot/xacro.js';
import { builtInNames } from '../../src/formats/robot/xacro-names.js';
import { readXml } from '../../src/formats/common/xml.js';
import { python, scratch, slow, withPython } from '../support/tools.js';

const document = (body) => `<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">\n${body}\n</robot>`;
const expand = (file, args) => readXacro(file, new RosPackages(file), args);

/** Without places, and with numbers written one way. */
function plain(node) {
  const words = (text) =>
    text.trim().replace(/-?\d+\.?\d*(e[-+]?\d+)?/g, (number) => `${Number(Number(number).toPrecision(12))}`);
  if (typeof node === 'string') return words(node);
  const attributes = [...node.attributes]
    .filter(([name]) => !name.startsWith('xmlns'))
    .map(([name, value]) => [name, words(value)]);
  return { tag: node.tag, ...Object.fromEntries(attributes), children: node.children.map(plain) };
}

const FEATURES = `
<xacro:arg name="side" default="left"/><xacro:arg name="count" default="2"/>
<xacro:property name="late" value="\${early * 2}"/><xacro:property name="early" value="1.5"/>
<xacro:property name="early" default="9"/>
<xacro:property name="data" value="\${xacro.load_yaml('limits.yaml')}"/>
<xacro:property name="corner"><origin xyz="\${late} 0 0"/></xacro:property>
<xacro:include filename="parts.xacro" ns="parts"/><xacro:include filename="gone.xacro" optional="true"/>
<xacro:macro name="inner" params="size:=^ tint:=^|red note:='a b' *shape **rest">
  <link name="\${tint}_\${size}" note="\${note}"><xacro:insert_block name="shape"/><xacro:insert_block name="rest"/></link>
  <xacro:property name="seen" value="\${size + 1}" scope="parent"/>
</xacro:macro>
<xacro:macro name="outer" params="size">
  <xacro:inner><box size="\${size}"/><more><a/><xacro:insert_block name="corner"/></more></xacro:inner>
  <seen value="\${seen}"/>
</xacro:macro>
<xacro:macro name="loop" params="n">
  <xacro:if value="\${n > 0}"><step n="\${n}"/><xacro:loop n="\${n - 1}"/></xacro:if>
  <xacro:unless value="\${n}"><end/></xacro:unless>
</xacro:macro>
<xacro:outer size="3"/><xacro:loop n="$(arg count)"/><xacro:parts.wheel radius="\${parts.usual}"/>
<xacro:call macro="\${'lo' + 'op'}" n="0"/>
<xacro:element xacro:name="$(arg side)"><xacro:attribute name="x" value="\${data['a']['max']}"/>\${data.a.list[1]} $\${kept}</xacro:element>
<xacro:if value="\${'$(arg side)' == 'right'}"><right limit="\${radians(90)}"/></xacro:if>`;

withPython("against ROS's xacro", () => {
  test.each([
    ['every feature', undefined],
    ['the example arm', 'assets/robots/arm.urdf.xacro'],
  ])('%s', async (_, given) => {
    const { write, path } = scratch();
    write('limits.yaml', 'a: { max: !degrees 180, list: [4, 5] }');
    write(
      'parts.xacro',
      document(
        '<xacro:property name="usual" value="0.25"/><xacro:macro name="wheel" params="radius"><wheel d="${2 * radius + usual}"/></xacro:macro>',
      ),
    );
    const file = given ?? write('robot.xacro', document(FEATURES));
    python(
      `import xacro\nopen(sys.argv[2], 'w').write(xacro.process_file(sys.argv[1], mappings={'side': 'right'}).toxml())`,
      file,
      path('out.xml'),
    );
    expect(plain(await expand(file, { side: 'right' }))).toEqual(plain(await readXml(path('out.xml'))));
  });

  test('expressions mean what they mean in Python', () => {
    const expressions =
      `-2**2; 2**-1; 2**3**2; 7//2; -7//2; -7%3; 1+2*3-4/8; 1<2<2; not 1==2 and 0 or 'x'; 'a' if 0 else 'b' if 1 else 1/0
      'b' in ['a','b']; 'z' not in 'abc'; [1,2,3][-1]; 'abcd'[1:3]; (1,2)+(3,) == (1,2,3); {'a':1}['a']; dict(a=2).get('b',7); len('a b c'.split())
      round(2.5); round(1.26,1); int('12')+int(-1.7); float('1e-3'); min(3,1,2)+max([4,9]); atan2(1,-1); math.sqrt(2)*pi; True+1; None is None; .5e1
      list(range(3)); list(range(5,0,-2)); len(range(2,9,3)); [n*n for n in range(5) if n%2]; sum(n for n in [1,2]); ' '.join([str(n) for n in range(3)])
      'link_%d' % 3; '%s/%s' % ('a',2); '%.2f %5.1f|%-4d|%03d|%+d' % (pi,-2.26,7,-5,1); '%e %g %g %x' % (1234.5,0.00001,2.50,255); '%(a)s%%' % {'a':'b'}`.split(
        /\s*[;\n]\s*/,
      );
    const expected = python(
      `import math\nfrom math import *\nprint(json.dumps([eval(e) for e in json.loads(sys.argv[1])]))`,
      JSON.stringify(expressions),
    );
    const names = builtInNames(expect.unreachable, expect.unreachable);
    expect(expressions.map((text) => toText(evaluate(text, (name) => names.get(name))))).toEqual(
      expected.map((value) => toText(value)),
    );
  });
});

test('xacro.warning and xacro.error are passed on, and the file still loads', async () => {
  const file = scratch().write('a.xacro', document(`\${xacro.warning('old', 1)}\${xacro.error('odd')}<a/>`));
  const warnings = [];
  const { children } = await readXacro(file, new RosPackages(file, {}, (message) => warnings.push(message)));
  expect([warnings, children.at(-1).tag]).toEqual([[`${file}: old 1`, `${file}: odd`], 'a']);
});

const doubling = (count, line) => Array.from({ length: count }, (_, level) => line(level)).join('');

slow.each([
  ['<a b="${nothing}"/>', /:2: "nothing" is not defined/],
  ['<a b="$(arg nothing)"/>', /"nothing" has no value; give it in xacroArgs/],
  ['<xacro:macro name="m" params="p"/>\n<xacro:m q="1"/>', /:3: macro "m": unknown parameter "q"/],
  ['<xacro:property name="a" value="${a}"/><b c="${a}"/>', /defined in terms of itself/],
  ['<xacro:macro name="m"><xacro:m/></xacro:macro><xacro:m/>', /nested past the limit/],
  ['<xacro:include filename="robot.xacro"/>', /includes form a cycle: robot.xacro includes robot.xacro/],
  [
    `<xacro:macro name="m0"><a/></xacro:macro>${doubling(40, (n) => `<xacro:macro name="m${n + 1}"><xacro:m${n}/><xacro:m${n}/></xacro:macro>`)}<xacro:m40/>`,
    /expand past the limit/,
  ],
  [
    `<xacro:property name="p0" value="ab"/>${doubling(40, (n) => `<xacro:property name="p${n + 1}" value="\${p${n}}\${p${n}}"/>`)}<a b="\${p40}"/>`,
    /longer than the limit/,
  ],
  [`<a b="\${'x'.constructor}"/>`, /\.constructor is not there/],
  [`<a b="\${__import__('os')}"/>`, /"__import__" is not defined/],
  ['<a b="${lambda x: x}"/>', /"lambda" is not expected there, or is not supported/],
  ['<a b="${range(10**9)}"/>', /limit of 100000 items in a range/],
  ['<a b="${[[0 for a in range(999)] for b in range(999)]}"/>', /comprehensions are past the limit/],
  [`<a b="\${'%d %d' % 1}"/>`, /too few values/],
  ['<xacro:include filename="gone.xacro"/>', /gone.xacro: no such file/],
])('a bad file is refused: %#', async (body, message) => {
  await expect(expand(scratch().write('robot.xacro', document(body)))).rejects.toThrow(message);
});
