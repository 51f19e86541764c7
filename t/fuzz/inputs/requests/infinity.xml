<Request xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" ReturnPolicyIdList="false" CombinedDecision="false">
<Attributes Category="urn:oasis:names:tc:xacml:3.0:attribute-category:action">
<Attribute AttributeId="amount" IncludeInResult="true">
<AttributeValue DataType="http://www.w3.org/2001/XMLSchema#double">1e999</AttributeValue>
</Attribute>
</Attributes>
</Request>
