import type { VNode } from 'preact';
import type { UserView } from '../../../../engine/queries/user.js';
import { useBusiness } from '../../business.js';
import { attributeValue, inWords } from '../../format.js';
import { Card, Fact } from '../../parts/layout.js';

export function AttributesCard({ values }: { values: UserView['features'] }): VNode | null {
  const { attributes } = useBusiness();
  if (attributes.length === 0) return null;
  return (
    <Card title="Attributes">
      <dl class="attributes">
        {attributes.map((name) => (
          <Fact key={name} title={inWords(name)}>
            {attributeValue(values[name])}
          </Fact>
        ))}
      </dl>
    </Card>
  );
}
